"""All the economics, one file for each method: functions of arrays and frozen settings."""
