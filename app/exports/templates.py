"""A small example of each plain table, to fill in."""

TEMPLATES = {
    "bids": (
        "date,period,minutes,zone,side,price,quantity,unit,operator,awarded,bilateral\n"
        "2025-01-15,1,60,NORD,sell,80.50,400,UP_EXAMPLE_1,First Power,400,false\n"
        "2025-01-15,1,60,NORD,sell,95.25,300,UP_EXAMPLE_2,Second Power,100,false\n"
        "2025-01-15,1,60,NORD,buy,4000,500,UC_EXAMPLE_1,Some Retailer,500,false\n"
    ),
    "prices": "date,period,minutes,zone,price\n2025-01-15,1,60,NORD,95.25\n2025-01-15,1,60,CNOR,95.25\n",
    "limits": (
        "date,period,minutes,from_zone,to_zone,limit\n2025-01-15,1,60,NORD,CNOR,4000\n2025-01-15,1,60,CNOR,NORD,3100\n"
    ),
    "flows": "date,period,minutes,from_zone,to_zone,flow\n2025-01-15,1,60,NORD,CNOR,0\n",
    "groups": "operator,group\nFirst Power,First Group\n",
    "plants": (
        "unit,type,technology,owner,zone,min_mw,max_mw,efficiency,heat_a,heat_b,heat_c,cost,in_service,out_of_service\n"
        "UP_EXAMPLE_1,thermal,combined cycle,First Power,NORD,150,400,0.56,,,,78.50,2008-05-01,\n"
    ),
}
