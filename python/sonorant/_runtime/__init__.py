"""What the process runs on: its cores, its optional packages and ONNX Runtime."""
