"""From a problem to a formula: reduction, the rules for closed forms, and the steps between."""
