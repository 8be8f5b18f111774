-- The lines in which expectations/bill_shape.py looks for loops.
select * from checks.numbered_lines
