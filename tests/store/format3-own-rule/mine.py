def fits(est, lst, duration, demand, capacity):
    return capacity > 0
