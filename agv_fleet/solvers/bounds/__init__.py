"""What no plan can beat, so that a plan can be judged without a better one to hand."""
