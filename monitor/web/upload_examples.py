"""A small file of each kind, to copy from. The lots are of these parts, and the runs suit any plan for defectives."""

EXAMPLES = {
    "parts": """\
part,description,check,scheme,aql,level,lsl,usl,uom,sample
BR-20,Bracket,major,z1.4,1.0,II,,,,visual
BR-20,Bracket,minor,z1.4,2.5,II,,,,visual
PIN-6,Dowel pin,diameter,z1.4,2.5,S-2,5.99,6.01,mm,
""",
    "lots": """\
Lot No,Part No,Vendor,Lot Qty,Date,Check,Inspected,Rejects
R-501,BR-20,Alder Works,1000,2026-03-02,major,80,0
R-501,BR-20,Alder Works,1000,2026-03-02,minor,80,3
R-502,BR-20,Birch Metal,1000,2026-03-03,major,80,4
R-502,BR-20,Birch Metal,1000,2026-03-03,minor,80,1
R-503,BR-20,Alder Works,400,2026-03-04,major,30,0
""",
    "runs": """\
Lot,Date,Shift,Inspected,Rejects
A-101,2026-03-02,early,50,0
A-101,2026-03-02,late,50,0
A-102,2026-03-03,early,20,7
A-103,2026-03-04,early,10,0
""",
}
