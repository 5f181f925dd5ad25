"""The numbers that the checks use, each with its source.

"Estimate" marks a number that no rule or data sheet gives. Those are tried by the campaign, on the simulator.
"""

# The analyzer
MOST_AT_MIXER_DBM = -5.0  # data sheets: where the weakest mixers begin to compress
INTERNAL_PREAMP_DB = 20.0  # data sheets: the usual gain
MOST_BEYOND_RBW_DB = 20.0  # estimate: how much more of a wide emission reaches the mixer than the RBW shows
WIDE_EMISSION_DB = 10.0  # estimate: the points this close to the top count towards that
CARRIER_RBWS = 1.5  # a Gaussian filter: the area under one carrier's trace

# Points and bins
HOLE_STEPS = 3.0  # estimate: a step this many times its neighbours is a hole, not the start of a new range
EVEN_STEPS = 0.1  # estimate: files round frequencies, so steps within this share count as equal
BIN_SLACK_DB = 0.1  # estimate: a change of limit or correction across a bin that is too small to matter
LIMIT_STEP_DB = 10.0  # the rules: a larger step up is a transmitter's own band
SPAN_SLACK = 1e-3  # an analyzer's last point may fall a step short of the span's end
FILTER_REACH_RBWS = 4.0  # data sheets: a digital filter is more than 60 dB down this far from its centre
FILTER_FALL_DB = 6.0  # the least that it is down one RBW away: half of a Gaussian filter's 12 dB

# Time
SHORTEST_AVERAGE_S = 0.1  # 47 CFR 15.35(c), and the least of any rule
METER_S, METER_BELOW_30_MHZ_S = 0.1, 0.16  # CISPR 16-1-1: the time constant of the meter
LONG_DWELL_S = 1.0  # CISPR 16-2: the dwell for an unknown signal
LONGEST_DWELL_S = 5.0  # our choice: for an emission that comes too seldom in that
FEWEST_SEARCH_SWEEPS = 5  # estimate: with fewer, a burst search gives no useful bound
MISSED_SHARE = 0.01  # our choice: a burst counts as found if one scan in a hundred misses it

# Finals
SAME_EMISSION_DB = 3.0  # estimate: the scatter of one emission's peak from sweep to sweep
SAME_MARGIN_DB = 1.0  # estimate: within this of a final's margin, the final stands for the other points too
LISTED_ERROR = 5e-4  # tables give a frequency to four figures or more, so it is off by this share at most
SAME_EMISSION_RBWS = 0.25  # a Gaussian filter reads under 1.5 dB low this far from its centre
SAME_EMISSION_SHARE = 0.02  # the most that this is of the frequency: 9 kHz / 4 at 150 kHz
SAME_LIMIT_DB = 0.2  # the rules: the most that a sloping limit changes over that
# CISPR 16-1-1, recalled: the quasi-peak reading of an isolated pulse under its peak, below and above 30 MHz.
QUASI_PEAK_UNDER_PEAK_DB = 31.0, 44.0
AVERAGE_UNDER_PEAK_DB = 60.0  # estimate: a duty cycle of 0.1 %, where the receiver's noise takes over
# Simulator: the most that each detector makes of noise, against the tops of the noise in a peak scan.
NOISE_BY_DETECTOR_DB = {"quasi-peak": 1.0, "average": -5.0}

# Lines under stations
LINE_ERROR_DB = 2.0  # simulator: how well narrow filters measure a line 15 dB under a station
CLOCK_ERROR = 1e-4  # data sheets: a cheap crystal is off by 100 ppm at most

# The setup
AC_CORNER_HZ = 300e3  # estimate: twice the 150 kHz at which an AC-coupled ESCI is recalled to be 3 dB down
HEADROOM_DB = 6.0  # ANSI C63.4: how far ambients and noise should lie under the limit
AMBIENT_DROP_DB = 10.0  # estimate: more than a station fades from one scan to the next
DIPOLE_BANDWIDTH = 1.2  # estimate: top over bottom of the span that one setting of the elements serves
FURTHEST_M = 30.0  # the longest distance of an ordinary test site
