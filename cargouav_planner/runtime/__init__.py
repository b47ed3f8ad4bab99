"""What all long work needs: compiling, threads, a stop token and array types."""
