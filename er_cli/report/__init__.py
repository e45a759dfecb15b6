"""From a results folder to tables, figures and pages. Nothing here loads the compiler."""
