"""The public quantities.

Each file has a public function, which checks, converts and converts back, and beneath it the
mathematics, written on a Process of any arithmetic. The symbolic layer calls the latter too.
"""
