"""The simulated scene and the setup of each demo."""


def demo_address(demo: str) -> str:
    return "sim:ble" if demo == "transmitter" else f"sim:{demo}"


def demo_setup(demo: str) -> str:
    return "demo-radio" if demo == "transmitter" else f"demo-{demo}"
