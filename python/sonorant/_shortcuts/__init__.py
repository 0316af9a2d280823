"""The functions at the top of the package. They only read files, keep models and delegate."""
