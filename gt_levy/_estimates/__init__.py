"""What ``rtol`` allows: values with errors, where exact ones cost too much."""
