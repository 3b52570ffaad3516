"""From a scenario and its fleet to the arrays that the step reads.

Every rule of precedence is applied here, once. `market.resolve` puts the parts together.
"""
