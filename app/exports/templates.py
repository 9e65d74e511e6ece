"""A small example of each plain table, to fill in."""

TEMPLATES = {
    "bids": (
        "date,period,minutes,zone,side,price,quantity,unit,operator,awarded,bilateral,block\n"
        "2025-01-15,1,60,NORD,sell,80.50,400,UP_EXAMPLE_1,First Power,400,false,\n"
        "2025-01-15,1,60,NORD,sell,95.25,300,UP_EXAMPLE_2,Second Power,100,false,\n"
        "2025-01-15,1,60,NORD,buy,4000,500,UC_EXAMPLE_1,Some Retailer,500,false,\n"
    ),
    "prices": "date,period,minutes,zone,price\n2025-01-15,1,60,NORD,95.25\n2025-01-15,1,60,CNOR,95.25\n",
    "limits": (
        "date,period,minutes,from_zone,to_zone,limit\n2025-01-15,1,60,NORD,CNOR,4000\n2025-01-15,1,60,CNOR,NORD,3100\n"
    ),
    "flows": "date,period,minutes,from_zone,to_zone,flow\n2025-01-15,1,60,NORD,CNOR,0\n",
    "groups": ("operator,group,valid_from,valid_to\nFirst Power,First Group,,\nSecond Power,First Group,2025-07-15,\n"),
    "plants": (
        "unit,type,technology,owner,zone,min_mw,max_mw,efficiency,heat_a,heat_b,heat_c,cost,in_service,out_of_service,"
        "fuel,vom,start_cost,min_up_hours,eic,valid_from,valid_to\n"
        "UP_EXAMPLE_1,thermal,combined cycle,First Power,NORD,150,400,0.56,,,,,2008-05-21,,gas,3.5,20000,4,,,\n"
    ),
    "fuel": "date,commodity,price\n2025-01-15,gas,30.25\n2025-01-15,coal,14.5\n2025-01-15,co2,70.75\n",
    "outages": "unit,start,end,unavailable_mw\nUP_EXAMPLE_1,2025-01-15 18:00,2025-01-16 06:00,400\n",
    "costs": "date,unit,cost\n2025-01-15,UP_EXAMPLE_2,92.25\n",
    "positions": "date,period,minutes,firm,mw\n2025-01-15,1,60,First Group,250\n",
    "classes": "class,fuel,efficiency,vom,start_cost_per_mw,min_up_hours\ncombined cycle,gas,0.55,3.5,50,4\n",
}
