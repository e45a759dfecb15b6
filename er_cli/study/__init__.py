"""Questions about rules themselves: is one right, and how many intervals does each look at?"""
