"""The expression language of rules, beacon triggers, losses and properties. Its text is never executed."""
