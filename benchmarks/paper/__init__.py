"""The studies in sections 5 and 6 of Einmahl, Krajina and Segers (2012), and one of coverage.

A study is a module with three functions: `measure` yields named tables of numbers, and `report` and
`draw` turn those tables, and nothing else, into Markdown and a figure.
"""
