def known_to(run):
    """The known bounds that a planned run is held against."""
    return run.planned.member.lb, run.planned.member.ub
