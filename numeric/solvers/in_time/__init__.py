"""Powers of P, and exp(Qt): a step at a time, or by repeated squaring."""
