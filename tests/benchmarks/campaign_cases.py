"""Seeded products, benches, analyzers and settings for the campaign, and the truth about each."""

import math
import random
from dataclasses import dataclass, field, replace

import numpy as np

import fieldsweep
from fieldsweep_sim import MODELS, Bench, Carrier, Pulses, Scene, random_scene
from fieldsweep_sim.random_scenes import KINDS
from tests.drivers.bench import SLOW_TO_FIND

# Lower seeds keep to the models that they were first run with, so that each stays the same case.
ALL_MODELS_FROM_SEED = 100_000
OVERLAPS_FROM_SEED = 300_000
FIRST_MODELS = list(MODELS)[: list(MODELS).index("generic") + 1]
# Each kind of limit, with a span in MHz that crosses its edges.
LIMITS = [
    *[("fcc-15.109-b", 30, 1000)] * 3,
    ("fcc-15.109-b", 800, 2000),  # quasi-peak gives way to average, with a peak limit over it
    ("fcc-15.109-a", 30, 1000),
    *[("cispr-32-b", 30, 1000)] * 2,
    ("cispr-32-a", 900, 3000),
    ("fcc-15.209", 10, 120),  # the bandwidth and the distance law change
    ("fcc-15.209", 0.1, 2),
    *[("fcc-15.107-b", 0.15, 30)] * 2,  # two lines, sloping
    ("cispr-32-a-conducted", 0.15, 30),
    ("fcc-15.231-b@433.92MHz", 300, 900),  # a window, and restricted bands
    ("fcc-15.249@915MHz", 850, 1900),
    ("fcc-18.305-ism", 30, 1000),  # no detector, and bands with no limit
    ("fcc-76.605-analog", 54, 1000),
    ("mil-461g-re102-ground-fixed", 20, 1200),  # peak
]
HOSTILITIES = (
    "detector",
    "narrow RBW",
    "wide RBW",
    "fast",
    "short table",
    "overload",
    "left-over state",
    "high floor",
    "ambient on top",
    "loud room",
)
PEAK_OVER_NOISE_DB = 11.0
ANTENNA_HEAD = 'kind = "antenna"\n[[table]]\nunit = "dBi"'


@dataclass
class Case:
    seed: int
    model: str
    limit: str
    start_hz: float
    stop_hz: float
    hostilities: list
    options: dict = field(default_factory=dict)  # of `scan`
    emi_option: bool = True
    ambient_file: bool = False
    duty_cycle: float | None = None
    setup: fieldsweep.Setup = None
    scene: Scene = None
    second_bench: Bench | None = None
    floor_margin_db: float = math.inf
    chosen_width_hz: float | None = None  # the filter in use, for a limit that leaves it to the user

    def __str__(self):
        return f"seed {self.seed}, {', '.join([self.model, self.limit, *self.hostilities])}"

    @property
    def positions(self):
        """Every way that the scan is told to stand."""
        turns = self.options.get("turns", 1)
        return [
            {"polarization": polarization, "turntable": 360 * turn / turns, "conductor": conductor}
            for polarization in ("horizontal", "vertical")[: 1 + self.options.get("polarizations", 0)]
            for turn in range(turns)
            for conductor in ("line", "neutral")[: 1 + self.options.get("both_lines", 0)]
        ]

    @property
    def mixer_dbm(self):
        bench, sources = self.scene.bench, self.scene.sources
        shares = bench.transfer(np.array([source.frequency_hz for source in sources]))
        watts = sum(bench.incident(source) * share for source, share in zip(sources, shares, strict=True))
        return 10 * math.log10(1e3 * watts) - self.options["attenuation"]

    def margins_db(self, origin="product", detector=None):
        """Each source's true margin: the worst of any line, frequency in the span and position scanned."""
        return {
            source: self._margin_db(source, detector)
            for source in self.scene.sources
            if source.origin == origin
        }

    def _margin_db(self, source, detector):
        limit = fieldsweep.load_setup(limit=self.limit).limit if self.duty_cycle else self.setup.limit
        whole = replace(self.scene, sources=[source])
        alone = max(
            (replace(whole, switches=position) for position in self.positions),
            key=lambda scene: scene.radiating()[0].eirp_dbm,
        )
        reach_hz = 2 * getattr(source, "width_hz", 0.0)
        near_hz = np.unique(source.frequency_hz + reach_hz * np.linspace(-1, 1, 41))
        margins_db = [math.inf]
        for band in limit.bands_in(self.start_hz, self.stop_hz):
            low_hz, high_hz = max(band.start_hz + 2, self.start_hz), min(band.stop_hz - 2, self.stop_hz)
            at_hz = np.unique(np.clip(near_hz, low_hz, high_hz))
            width_hz = six_db_width_hz(band) or self.chosen_width_hz
            wanted, duty_db = detector or band.detector or "peak", 0.0
            if wanted == "average" and band.allows_duty_cycle and getattr(source, "duty", 1) < 1:
                # 15.35(c): over one whole train, or over its worst 100 ms.
                wanted, duty_db = "peak", 20 * math.log10(min(source.on_s / min(source.period_s, 0.1), 1))
            for hz, allowed in zip(at_hz.tolist(), band.level_at(at_hz, self.setup.distance_m), strict=True):
                margins_db.append(allowed - alone.true_level(hz, str(wanted), width_hz) - duty_db)
        return min(margins_db)


def six_db_width_hz(named):
    return named.rbw_hz and named.rbw_hz * (1 if named.emi_filter else math.sqrt(2))


def period_s(source):
    """Of a source that is not always on; else 0."""
    if isinstance(source, Pulses):
        return 1 / source.rate_hz
    return source.period_s if isinstance(source, Carrier) and source.duty < 1 else 0.0


def make_case(seed, folder):
    """Two in five are set up with care. The others have one or two things wrong."""
    chance = random.Random(seed)
    model = chance.choice(FIRST_MODELS if seed < ALL_MODELS_FROM_SEED else list(MODELS))
    top_mhz = MODELS[model].hardware.top_hz / 1e6
    name, low_mhz, high_mhz = chance.choice([each for each in LIMITS if each[1] < 0.7 * top_mhz])
    span_hz = [low_mhz * 1e6, min(high_mhz, top_mhz) * 1e6]
    if chance.random() < 0.6:
        share = chance.uniform(0.2, 0.6)
        first = chance.uniform(0, 1 - share)
        span_hz = [
            round(span_hz[0] * (span_hz[1] / span_hz[0]) ** part, -3) for part in (first, first + share)
        ]
    careful = chance.random() < 0.4
    case = Case(
        seed, model, name, *span_hz, [] if careful else chance.sample(HOSTILITIES, chance.choice([1, 2]))
    )
    conducted = "conducted" in name or "15.107" in name
    _choose_settings(case, chance, conducted)
    bench = _choose_bench(case, chance, conducted, folder)
    _choose_product(
        case,
        chance,
        bench,
        chance.uniform(6, 12) if chance.random() < (0.6 if careful else 0.2) else -chance.uniform(-3, 8),
    )
    if seed >= OVERLAPS_FROM_SEED and not case.duty_cycle and chance.random() < 0.5:
        _overlap(case, chance)
    _disturb(case, chance)
    return case


def _choose_settings(case, chance, conducted):
    options, wrong = case.options, case.hostilities
    options |= {"start": case.start_hz, "stop": case.stop_hz, "sweeps": chance.choice([1, 1, 2, 3])}
    options["remeasure"] = chance.choice([0, 1, 3, 8]) if wrong else 8
    options["check_overload"] = chance.random() < (0.5 if "overload" in wrong else 0.1)
    options["attenuation"] = 30 if "high floor" in wrong else 0 if "overload" in wrong else 10
    options["panel_checked"] = "left-over state" not in wrong
    if case.model in SLOW_TO_FIND:
        options["driver"] = SLOW_TO_FIND[case.model]
    if chance.random() < 0.25:
        options["dwell"] = chance.choice([0.01, 0.1, 0.5]) if case.start_hz >= 30e6 else 0.01
    if chance.random() < 0.2:
        steps = [{"polarizations": True}, {"turns": 3}, {"polarizations": True, "turns": 2}]
        options |= {"both_lines": True} if conducted else chance.choice(steps)
    rule_hz = 120e3 if case.stop_hz > 30e6 else 9e3
    if "detector" in wrong:
        options["detector"] = chance.choice(["average", "rms", "sample", "quasi-peak"])
    if "narrow RBW" in wrong:
        options["rbw"] = rule_hz * chance.choice([0.25, 0.5, 0.8])
    elif "wide RBW" in wrong:
        options["rbw"] = rule_hz * chance.choice([2.5, 8])
    if "fast" in wrong:
        options |= {"fast": True, "points": chance.choice([101, 401, 1001])}
    case.emi_option = not wrong or chance.random() < 0.8
    case.ambient_file = chance.random() < (0.7 if {"ambient on top", "loud room"} & set(wrong) else 0.15)
    if case.limit.startswith(("fcc-15.231", "fcc-15.249")) and chance.random() < 0.4:
        case.duty_cycle = chance.uniform(0.1, 0.7)


def _choose_bench(case, chance, conducted, folder):
    """The same parts are told to the simulator as gains, and to the product as its profiles."""
    corners_hz = np.geomspace(0.9 * case.start_hz, 1.1 * case.stop_hz, 40).round().tolist()

    def curve(low_db, high_db):
        knots = np.linspace(0, 39, 4)
        return list(
            zip(
                corners_hz,
                np.interp(range(40), knots, [chance.uniform(low_db, high_db) for _ in knots]).tolist(),
                strict=True,
            )
        )

    def profile(name, head, points):
        path, in_mhz = folder / f"{name}.toml", [[hz / 1e6, db] for hz, db in points]
        path.write_text(f'version = 1\n{head}\nfrequency_unit = "MHz"\npoints = {in_mhz}\n', encoding="utf-8")
        return path

    short = (
        chance.choice(["cable"] if conducted else ["antenna", "cable"])
        if "short table" in case.hostilities
        else None
    )
    kept = chance.choice([slice(chance.randint(8, 25), None), slice(chance.randint(15, 32))])
    loss = curve(0.5, 4)
    cable = profile("cable", 'kind = "cable"\n[table]', loss[kept] if short == "cable" else loss)
    chain = {"limit": case.limit, "cables": [cable], "duty_cycle": case.duty_cycle}
    gain_db = None if conducted or "high floor" in case.hostilities else round(chance.uniform(24, 36), 1)
    if gain_db:
        chain["preamp"] = f"{gain_db}dB"
    if conducted:
        pad_db = chance.choice([0, 10])
        bench = Bench(lisn=True, losses_db=[loss, pad_db])
        chain |= {"antenna": "none", "cables": [cable, f"{pad_db}dB"]}
    else:
        # Below 200 MHz a broadband antenna is small for its wavelength.
        gains = [[(hz, db + min(20 * math.log10(hz / 200e6), 0)) for hz, db in curve(2, 8)] for _ in range(2)]
        bench = Bench(gains[0], losses_db=[loss], preamp_gain_db=gain_db)
        first = gains[0][kept] if short == "antenna" else gains[0]
        if not short and chance.random() < 0.12:
            first, case.second_bench = gains[0][:22], replace(bench, antenna_gain_dbi=gains[1])
            chain["second_antenna"] = profile("second", ANTENNA_HEAD, gains[1][18:])
        chain["antenna"] = profile("first", ANTENNA_HEAD, first)
        chain["distance"] = chance.choice([1.0, 3.0, 3.0, 10.0])
    case.setup = fieldsweep.load_setup(**chain)
    case.floor_margin_db = min(_floor_margin_db(case, each) for each in (bench, case.second_bench or bench))
    return bench


def _floor_margin_db(case, bench):
    """From the simulator's own figures, and not from what the product makes of them."""
    at_hz = np.geomspace(case.start_hz, case.stop_hz, 400)
    own_w_hz = 1e-3 * 10 ** ((MODELS[case.model].hardware.noise_dbm_hz + case.options["attenuation"]) / 10)
    width_hz = np.select([at_hz <= 150e3, at_hz <= 30e6, at_hz <= 1e9], [300, 10e3, 120e3], 1e6)
    incident = (bench.noise_w_hz(at_hz) + own_w_hz) * width_hz / bench.transfer(at_hz)
    level = 10 * np.log10(incident * (50 if bench.lisn else 376.73)) + 120 + PEAK_OVER_NOISE_DB
    return float(np.nanmin(case.setup.limit.level_at(at_hz, case.setup.distance_m) - level, initial=math.inf))


def _choose_product(case, chance, bench, margin_db):
    limit, distance_m = case.setup.limit, case.setup.distance_m
    at_hz = np.linspace(case.start_hz, case.stop_hz, 20_000)
    allowed = limit.level_at(at_hz, distance_m)
    allowed = np.nan_to_num(allowed, nan=np.nanmax(allowed, initial=40))
    scene = random_scene(
        case.seed,
        case.start_hz,
        case.stop_hz,
        lambda hz: float(np.interp(hz, at_hz, allowed)),
        0.0,
        kinds=["burst"] if case.duty_cycle else KINDS,
        most_sources=6,
        ambients=3 if "loud room" in case.hostilities else chance.choice([0, 2]),
        directional=len(case.positions) > 1,
        distance_m=distance_m,
        bench=bench,
    )
    sources = list(scene.sources)
    if case.duty_cycle:
        periods_s = [min(source.period_s, 0.1) for source in sources]
        sources = [
            replace(each, period_s=s, on_s=s * case.duty_cycle)
            for each, s in zip(sources, periods_s, strict=True)
        ]
    if limit.fundamental_hz and case.start_hz < limit.fundamental_hz < case.stop_hz:
        keyed = {"period_s": 0.02, "on_s": 0.02 * case.duty_cycle} if case.duty_cycle else {}
        sources.append(Carrier("fundamental", limit.fundamental_hz, 0.0, distance_m, **keyed))
    case.scene = replace(scene, sources=sources)

    # Each source is moved to a margin of its own, by the detectors of the limit's own bands.
    product, room = case.margins_db(), case.margins_db("ambient")
    wanted_db = [margin_db, *(margin_db + chance.uniform(0, 15) for _ in range(len(product) - 1))]
    chance.shuffle(wanted_db)
    if "loud room" in case.hostilities:
        wanted_db += [chance.uniform(-15, 5) for _ in room]
    else:  # a site worth the name
        room = case.margins_db("ambient", "peak")
        wanted_db += [chance.uniform(6, 20) for _ in room]
    moved = [
        replace(source, eirp_dbm=source.eirp_dbm + now_db - to_db) if now_db < 100 else source
        for (source, now_db), to_db in zip((product | room).items(), wanted_db, strict=True)
    ]
    case.scene = replace(scene, sources=moved)


def _overlap(case, chance):
    """Blips or pulses that a final can clear, with a carrier or a burst beside or beneath them."""
    margins_db = case.margins_db()
    worst = min(margins_db, key=margins_db.get)
    at_hz, distance_m = worst.frequency_hz, case.setup.distance_m
    rbw_hz = case.setup.limit.rbw_for(at_hz - 1, at_hz + 1) or min(120e3, at_hz / 50)
    blips = Carrier("blips", at_hz, 0.0, distance_m, on_s=2.4 / rbw_hz, period_s=0.05)
    train = Pulses("train", at_hz, 0.0, distance_m, width_hz=8 * rbw_hz, rate_hz=chance.choice([20, 100]))
    period_s = chance.choice([0.02, 0.1, 0.7, 2.5, 4.0])
    keyed = chance.choice([{}, *[{"period_s": period_s, "on_s": period_s * chance.uniform(0.1, 0.3)}] * 3])
    hidden = Carrier("hidden", at_hz + chance.uniform(-2, 2) * rbw_hz, 0.0, distance_m, **keyed)
    others = [source for source in case.scene.sources if source != worst]
    case.scene = replace(case.scene, sources=[chance.choice([blips, train]), hidden])
    wanted_db = [max(margins_db[worst], 0) + chance.uniform(4, 10), margins_db[worst]]
    pair = [
        replace(source, eirp_dbm=source.eirp_dbm + now_db - to_db)
        for (source, now_db), to_db in zip(case.margins_db().items(), wanted_db, strict=True)
        if now_db < 100
    ]
    case.scene = replace(case.scene, sources=others + (pair or [worst]))


def _disturb(case, chance):
    sources, bench = list(case.scene.sources), case.scene.bench
    if "ambient on top" in case.hostilities:
        margins_db = case.margins_db()
        worst = min(margins_db, key=margins_db.get)
        kind = random_scene(
            case.seed, 0.98 * worst.frequency_hz, 1.02 * worst.frequency_hz, lambda _: 0.0, 0, most_sources=1
        )
        station = replace(kind.sources[0], frequency_hz=worst.frequency_hz, origin="ambient", name="on top")
        case.scene = replace(case.scene, sources=[station])
        if (now_db := case.margins_db("ambient")[station]) < 200:
            sources.append(replace(station, eirp_dbm=station.eirp_dbm + now_db - chance.uniform(-10, 15)))
    if "overload" in case.hostilities:
        # A transmitter in the span or just outside it, from well under the mixer's compression to well over.
        at_hz = chance.choice(
            [0.92 * case.start_hz, 1.08 * case.stop_hz, chance.uniform(case.start_hz, case.stop_hz)]
        )
        blocker = Carrier("blocker", at_hz, 0.0, origin="ambient")
        received_dbm = 10 * math.log10(1e3 * bench.incident(blocker) * bench.transfer(np.array([at_hz]))[0])
        sources.append(replace(blocker, eirp_dbm=chance.uniform(-8, 15) - received_dbm))
    case.scene = replace(case.scene, sources=sources)
