"""A market's public holidays."""

from datetime import date

from analytics.errors import InputError
from analytics.market.profile import Profile
from analytics.messages import message


def public_holidays(profile: Profile, first: date, last: date) -> list[date]:
    """The national holidays of the profile's country, from `first` to `last`."""
    import holidays  # slow to load, and by default holidays are peak like any other day

    try:
        calendar = holidays.country_holidays(profile.country.upper(), years=range(first.year, last.year + 1))
    except NotImplementedError as error:
        template = "public holidays need the market's country: give its ISO code, such as IT, in the profile '{name}'"
        raise InputError(message(template, name=profile.name)) from error
    return sorted(day for day in calendar if first <= day <= last)
