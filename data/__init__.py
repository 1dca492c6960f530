"""From a user's files to a typed plant.

Each part imports only those before it: `model`, `parsing`, `formats`, `options`, `sheets` and
`reading`. All of them use `errors` and `diagnostics`.
"""

__all__: list[str] = []
