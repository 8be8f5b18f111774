-- The lines whose depth expectations/bill_shape.py measures.
select * from checks.numbered_lines
