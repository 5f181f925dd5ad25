"""The numbers on which a leakage verdict depends, each with its source.

The source is a rule of 47 CFR, physics, or an estimate. An estimate is our own choice, tried on the
simulator and on computed traces only. Ratios are of powers, unless a line says otherwise.
"""

import math

import numpy as np

# The leak log and the index
LOGGED_UV_M = 20.0  # rule 76.614: at 3 m in the aeronautical bands, a leak is logged and repaired
INDEX_LIMIT_DB = 64.0  # rule 76.611
COUNTED_FROM_UV_M = 50.0  # rule 76.611: at 3 m
LEAST_COVERAGE = 0.75  # rule 76.611: the share of the plant to examine
TEST_SIGNAL_OVER_DIGITAL_DB = 1.2  # rule 76.611
TEST_BAND_HZ = 108e6, 137e6  # rule 76.611
HIGHEST_COUNTED_HZ = 400e6  # rule 76.610: the top of the aeronautical bands

# A carrier or a tag
CARRIER_TOLERANCE_HZ = 5e3  # rule 76.612
AERONAUTICAL_OFFSET_HZ = 25e3  # rule 76.612: the largest offset, which a user may have left out
REFERENCE_ERROR = 10e-6  # estimate: of a low-cost analyzer's frequency
CARRIER_OVER_NOISE = 10 ** (12 / 10)  # physics: noise exceeds its median by this in 2 of 100 000 points
MEAN_NOISE_IN_PEAK = 0.85  # estimate: what noise adds to a carrier's peak, over its median, in volts
MOST_NOISE_IN_PEAK = 2.0  # estimate: the same at its worst
CLEAR_OF_NOISE_DB = 18.0, 26.0  # estimate: over this range of peak to noise, the noise correction fades out
SKIRT_RBWS = 3  # physics: this far from a carrier, a Gaussian filter is over 100 dB down
FEWEST_NOISE_POINTS = 5  # estimate: for a median
LEAST_NOISE_SCATTER = 1.05  # estimate: median over lower quartile. Less is the bottom of the screen
WIDTH_MEASURED_AT = 10.0  # estimate: a signal's width is read this far under its peak and over the noise
WIDEST_CARRIER_RBWS = 4  # physics: a Gaussian filter is 1.8 RBWs wide there; the rest is an allowance
WIDEST_STEP_RBWS = 0.5  # physics: an analyzer that steps this far loses 0.75 dB between two points
SURE_SIGHTING = 10 ** (15 / 10)  # physics: noise exceeds its median by this in under 1 of 10⁹ points
SIGHTING_HOLDS_DAYS = 30  # estimate: a plant's signals are moved now and then

# Pictures on an analog carrier. An NTSC line spends 4.7 µs at sync peak, 6.2 µs at 75 % of it, and the rest
# between 70 % (black) and 12.5 % (white). A brighter picture has a weaker mean and stronger sidebands.
LINE_HZ = 15_734.0  # rule 73.682
MEAN_OF_BLACK, MEAN_OF_WHITE = 0.729, 0.25  # physics: over the sync peak, in volts
PER_SIDEBAND, OF_SYNC = 5.06, 0.861  # physics: mean + 5.06 × sideband = 0.861 × sync peak, in volts
FAINTEST_SIDEBAND = 10 ** (-32 / 10)  # physics: over the carrier, 3 dB under a black picture's
SIDEBAND_OVER_NOISE = 10 ** (8 / 10)  # physics: noise gets there on both sides once in 6000 sweeps
SIDEBAND_OVER_GAP = 2.0  # estimate: over the level between two sidebands
SIDEBAND_RBW_HZ = LINE_HZ / 4  # physics: this or less shows the sidebands apart from the carrier
SYNC_RBW_HZ = 300e3  # physics: this or more follows a sync pulse
SYNC_OVER_MEAN_DB = 6.0  # estimate: for a usual picture

# A digital channel
SYMBOL_RATE_HZ = 5.361e6  # physics: of 256-QAM
WIDER_CHANNELS_HZ = 7e6, 8e6  # trade practice: those of European networks
FLAT_HZ = 2.3e6  # physics: 64-QAM and 256-QAM are flat this far from the centre
SHOULDER_HZ = 2.55e6  # physics: and about 3 dB down at most, this far from it
GAP_HZ = 100e3  # physics: this near to a channel's edge, QAM has almost no power
REACH_HZ = 6e6  # physics: a sweep this far to each side passes the edges of a 10 MHz LTE signal
WIDEST_CHANNEL_RBW_HZ = 1e6  # estimate: a wider filter mixes a channel with its neighbours
LOG_AVERAGING_LOSS = math.exp(np.euler_gamma)  # physics: 2.51 dB, for noise averaged in dB
VOLTAGE_AVERAGING_LOSS = 4 / math.pi  # physics: 1.05 dB, for noise averaged in volts
OTHER_DETECTOR_HIGH_DB, OTHER_DETECTOR_LOW_DB = 8.0, 3.0  # estimate: the error of any other detector
CHANNEL_OVER_NOISE, DETECTION_SIGMAS = 2.0, 4  # estimate: a channel must exceed the noise by both
BOUND_SIGMAS = 2  # estimate: from a mean to the bound at which a pass or a fail must hold
SURE_NOISE_SHARE = 0.5  # estimate: a pass takes off only this, since the rest may be a weaker signal
CLIPPED_SHARE = 0.1  # estimate: with more points at the lowest level, that is the bottom of the screen
SHAPE_SIGMAS = 3  # estimate: by which a signal must differ from the shape of QAM
MOST_IN_GAP, LEAST_IN_CHANNEL = 0.6, 0.15  # estimate: for QAM, over its flat top
CARRIER_OVER_QAM = 8.0, 2.0, 2.0  # estimate: a polynomial in the scatter, since few looks have a long tail

# The sweep of a whole channel, where no carrier or tag was found
TAG_NEIGHBOURS_HZ = 1.5e6  # estimate: a tag lies in a gap, so a channel is sought this far to each side
OTHER_PLAN_HZ = 1.4e6  # physics: HRC carriers lie 1.25 MHz from standard ones
OTHER_CARRIER_OVER_REST = 10.0  # estimate
REST_PERCENTILE = 70  # estimate: over 50, since a channel's edge may leave half of the points empty

# An OFDM pilot
SUBCARRIER_SPACINGS_HZ = 50e3, 25e3  # DOCSIS 3.1
PREFIX_S = 0.9375e-6, 5e-6  # DOCSIS 3.1: the shortest and the longest cyclic prefix
PILOT_OVER_DATA = 4.0  # DOCSIS 3.1: 6.02 dB
NOISE_UNDER_PILOT = 0.5  # estimate: what noise may take off a line, over its median, in volts
PILOT_RBW_HZ = 3e3  # physics: in a wider filter the block's own data hides the pilot's lines
WIDEST_PILOT_RBW_HZ = 5e3  # physics: a wider filter does not keep its lines apart

# The density of an OFDM block
MEASURED_NOISE_DRIFT = 10 ** (1 / 10)  # estimate: of the setup's noise, since it was measured
NOISE_BESIDE_ERROR = 10 ** (3 / 10)  # estimate: of noise that is read at another frequency
BESIDE_BLOCK_HZ = 200e6  # DOCSIS 3.1: a block is at most 192 MHz wide
QUIET_STRETCH_HZ = 4e6  # estimate: wide enough for its mean to be steady
MOST_NOISE_OVER_BESIDE = 10.0  # estimate: more than this is a signal, whatever the antenna and filters
CARRIER_IN_NOISE = 5.0  # estimate: a point this far over the median is left out of measured noise
UNEVEN_BLOCK = 1.4  # estimate: its higher part over its mean. Pilots add less than this

# Upstream test bursts
ROUND_S = 0.5  # trade practice, unconfirmed: the time in which every modem of a node sends once
USUAL_BURST_S, SHORTEST_BURST_S = 2e-3, 1e-3  # trade practice, unconfirmed; and an estimate
BURST_SIGMAS = 5.5  # physics: noise gets there in under 1 of 10 000 looks
BURST_OVER_NOISE = 2.0, 10 ** (14 / 10)  # estimate: the least and the most that a burst must exceed it by
BURST_NOISE_PERCENTILE, BURST_NOISE_SIGMAS = 20, 0.84  # estimate: bursts may fill most of a look; physics
MOST_CREST = 10 ** (12 / 10)  # physics: of noise on a peak detector, in any dwell used here

# The daily check, and an antenna that has come off
CHECK_TOLERANCE_DB = 3.0  # estimate: what placing the antenna again, and the weather, may change
NOISE_FALL_DB, NOISE_RETURN_DB = 3.0, 2.0  # estimate
RECENT_LOOKS, LEAST_USUAL_LOOKS, USUAL_LOOKS = 5, 10, 600  # estimate: of the noise now, and of the usual
USUAL_NOISE_PERCENTILE = 25  # estimate: under the median, since passing sources only raise the noise
