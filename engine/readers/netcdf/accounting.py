"""Says why each variable of a netCDF file that was not used was left out."""

from ..account import LIKE_VELOCITY, NOT_NEEDED, Account, velocity_left_out
from ..notes import Notes
from . import velocities
from .file import File, Variable
from .options import NetcdfOptions


def enter_the_rest(
    file: File,
    account: Account,
    notes: Notes,
    currents: dict[str, Variable],
    options: NetcdfOptions,
) -> None:
    settled = {name for names in account.used.values() for name in names}
    settled |= {*account.left_out, *account.read_as_named}
    # A variable that is split into components is listed by those, if any of them is in use.
    split = {item.whole for item in file.variables.values() if item.name in settled}
    rest = [item for item in file.variables.values() if item.name not in settled | split]
    spare = [item for item in rest if velocities.is_speed_of(item, currents)]
    others = [item for item in rest if item not in spare]
    suspects = [item.name for item in velocities.suspects(file, others)]
    wholes = {item.whole for item in others if item.name in suspects}
    for item in rest:
        if item.name in suspects:
            account.left_out[item.name] = "as set" if options.currents is False else LIKE_VELOCITY
        elif item in spare:
            account.left_out[item.name] = "the same current in another form"
        elif item.name not in wholes and item.whole in ("", *split):
            account.left_out[item.name] = NOT_NEEDED
    account.left_out |= dict.fromkeys(file.others, "text")
    if suspects and options.currents is not False:
        is_sure = len(suspects) > 1
        notes.add(
            velocity_left_out(file.name, suspects, has_currents=bool(currents), is_sure=is_sure)
        )


def enter_by_what_was_read(file: File, account: Account) -> list[str]:
    """For a convention that fixes every name. Returns those left out that look like velocity."""
    read = {name for item in file.variables.values() for name in item.read_log}
    account.read_as_named += [name for name in file.variables if name in read]
    rest = [item for item in file.variables.values() if item.name not in read]
    account.left_out |= dict.fromkeys((item.name for item in rest), NOT_NEEDED)
    account.left_out |= dict.fromkeys(file.others, "text")
    return [item.name for item in rest if item.dims and velocities.like_velocity(item)]
