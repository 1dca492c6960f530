"""Lower bounds on the cost of any dated orders. `docs/maths/bounds.md` derives each.

| Folder | Holds for | Is tight where |
| --- | --- | --- |
| `products` | any plant | demand is steady |
| `periods` | stock that is charged by the period | demand comes in lumps |
| `ticks` | one line that makes whole batches for customer orders | it holds |
"""
