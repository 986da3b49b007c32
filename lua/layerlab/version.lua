return "3.0.0"
