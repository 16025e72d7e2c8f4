"""What the reports read besides prices: holdings, exchange rates and a desk's record.

`holdings` reads the rows of a file, `matching` finds each one's prices, `rates` and `valuing` put
them in one currency, and `positions` joins those steps. `desk` reads daily P&L and VaR.
"""
