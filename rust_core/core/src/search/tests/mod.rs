//! Each search against the enumeration of all paths, on cases small enough for that.

mod detours;
mod graphs;
mod steering;
mod timing;
mod words;
