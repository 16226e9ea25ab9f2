"""The causal path written again as ONNX operators: a file for each stage, and their check."""
