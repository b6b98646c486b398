"""Derives a model's linear model from its circuit. Each part uses only those above it here.

- `spans`: the values that a quantity can take.
- `batches`: the live gates, put together by operator.
- `survey`: which way each gate is pressed, how large the model is, and what stands in its way.
- `programme`: columns, linear forms in them, and rows.
- `links`: rows that hold only while a switch is off.
- `gates` and `pairs`: the formulation of each operator.
- `columns` and `rounding`: from a solution to the columns of its variables, and back.
- `deriving`: the whole.
"""
