"""Chains with a general number of states, and their formulas as sums of products.

quantities.py is the way from a Quantity to its formula. It reads the question (question.py), puts
stand-ins for the letters (letters.py), picks a recurrence (birth_death.py or one_way.py), forms the
answer (answers.py), closes its sums (calculus.py), and compares it with exact solves (check.py).
"""
