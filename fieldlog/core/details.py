"""The boxes of the section record (the standard's table 5) that no measurement fills. All are optional."""

from fieldlog.i18n import N_

DETAILS = {
    "staff_holders": N_("Staff holders"),
    "guide": N_("Guide"),
    "line_direction": N_("Line direction"),
    "start_name": N_("Starting mark's name"),
    "start_stone": N_("Starting mark's stone number"),
    "start_kind": N_("Starting mark's kind of stone"),
    "end_name": N_("Closing mark's name"),
    "end_stone": N_("Closing mark's stone number"),
    "end_kind": N_("Closing mark's kind of stone"),
    "weather": N_("Weather"),
    "rain": N_("Rain"),
    "level_serial": N_("Level's serial number"),
    "staff_model": N_("Staff model"),
    "tripod": N_("Tripod number"),
    "logger_model": N_("Logger model"),
    "logger_serial": N_("Logger's serial number"),
    "thermometer_model": N_("Thermometer model"),
    "upper_thermometer": N_("Upper thermometer's serial number"),
    "lower_thermometer": N_("Lower thermometer's serial number"),
    "upper_correction": N_("Upper thermometer's correction, °C"),
    "lower_correction": N_("Lower thermometer's correction, °C"),
}
