"""The units in which a length, depth or catch may be given."""

_SPELLINGS = {
    "mm": {
        1.0: "mm millimetres millimeters",
        10.0: "cm centimetres centimeters",
        25.4: "in inch inches",
    },
    "m": {1.0: "m metres meters", 1.8288: "fathoms fathom fm fms fth ftm", 0.3048: "ft feet"},
    "kg": {1.0: "kg kgs kilograms", 1000.0: "t tonnes tonne", 0.45359237: "lb lbs pounds"},
}

# canonical unit -> spelling -> how many canonical units it is
UNITS = {
    unit: {spelling: factor for factor, spellings in factors.items() for spelling in spellings.split()}
    for unit, factors in _SPELLINGS.items()
}
