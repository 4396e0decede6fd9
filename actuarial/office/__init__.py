"""Ward's office methods (chapters III and IV) and approximate methods (chapter V).

They are checks on a seriatim valuation. Each takes the policies' data and valuation premiums, and
works in commutation columns, which the seriatim reserves never use.
"""
