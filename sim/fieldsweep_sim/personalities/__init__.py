"""One module for each family of analyzers."""

from ..instrument import Model
from . import anritsu, fieldfox, generic, hp, keysight, rigol, rs, siglent, tinysa

MODELS: dict[str, Model] = {
    "keysight": keysight.X_SERIES,
    "keysight-psa": keysight.PSA,
    "keysight-esa": keysight.ESA,
    "keysight-n9320": keysight.N9320,
    "keysight-n9322": keysight.N9322,
    "fieldfox": fieldfox.FIELDFOX,
    "siglent": siglent.SSA3021X,
    "siglent-plus": siglent.SSA3032X_PLUS,
    "rigol": rigol.DSA815,
    "rigol-rsa": rigol.RSA3045,
    "rs": rs.FSW,
    "rs-fsv": rs.FSV,
    "rs-fsp": rs.FSP,
    "rs-fpc": rs.FPC,
    "anritsu": anritsu.MS2712E,
    "anritsu-ms2090": anritsu.MS2090A,
    "tinysa": tinysa.BASIC,
    "tinysa-ultra": tinysa.ULTRA,
    "hp": hp.HP8594E,
    "hp-856x": hp.HP8563E,
    "generic": generic.GENERIC,
}
