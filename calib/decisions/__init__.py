"""What a posterior says about a permit: scenarios and load cuts."""
