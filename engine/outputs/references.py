"""The works that methods and the manual cite, by author and year."""

import re

REFERENCES = {
    "Beardsley et al. 1985": (
        "Beardsley, Limeburner and Rosenfeld (1985). CODE-2: moored array and large-scale "
        "data report. Technical report WHOI-85-35, Woods Hole Oceanographic Institution."
    ),
    "Candela et al. 1990": (
        "Candela, Beardsley and Limeburner (1990). Removing tides from ship-mounted ADCP data, "
        "with application to the Yellow Sea. Proceedings of the IEEE Working Conference on "
        "Current Measurement, 258–266. As reviewed in Epler (2010)."
    ),
    "Chen et al. 2003": (
        "Chen, Liu and Beardsley (2003). An unstructured, finite-volume, three-dimensional, "
        "primitive equation ocean model: application to coastal ocean and estuaries. Journal "
        "of Atmospheric and Oceanic Technology 20, 159–186."
    ),
    "Codiga 2011": (
        "Codiga (2011). Unified Tidal Analysis and Prediction Using the UTide Matlab "
        "Functions. Technical report 2011-01, Graduate School of Oceanography, University of "
        "Rhode Island."
    ),
    "Epler 2010": (
        "Epler (2010). Tidal Resource Characterization from Acoustic Doppler Current "
        "Profilers. MS thesis, University of Washington."
    ),
    "Foreman 1977": (
        "Foreman (1977). Manual for Tidal Heights Analysis and Prediction. Pacific Marine "
        "Science Report 77(10)."
    ),
    "Goring and Nikora 2002": (
        "Goring and Nikora (2002). Despiking acoustic Doppler velocimeter data. Journal of "
        "Hydraulic Engineering 128(1), 117–126."
    ),
    "Guerra Paris 2018": (
        "Guerra Paris (2018). Flow characterization for in-stream energy sites. PhD "
        "dissertation, University of Washington."
    ),
    "Kaimal et al. 1972": (
        "Kaimal, Wyngaard, Izumi and Coté (1972). Spectral characteristics of surface-layer "
        "turbulence. Quarterly Journal of the Royal Meteorological Society 98(417), 563–589."
    ),
    "Mellor and Yamada 1982": (
        "Mellor and Yamada (1982). Development of a turbulence closure model for geophysical "
        "fluid problems. Reviews of Geophysics and Space Physics 20(4), 851–875."
    ),
    "MHKiT undated": (
        "MHKiT (undated). Marine and Hydrokinetic Toolkit: MHKiT-Python, version 1.1.2. "
        "MHKiT developers."
    ),
    "Polagye et al. 2010": (
        "Polagye, Epler and Thomson (2010). Limits to the Predictability of Tidal Current "
        "Energy. Northwest National Marine Renewable Energy Center, University of Washington."
    ),
    "Pollard and Read 1989": (
        "Pollard and Read (1989). A method for calibrating shipmounted acoustic Doppler profilers "
        "and the limitations of gyro compasses. Journal of Atmospheric and Oceanic Technology 6, "
        "859–865."
    ),
    "Reference Model 1": (
        "Polagye (undated). Reference Model #1 – Tidal Energy: Resource. Northwest National "
        "Marine Renewable Energy Center, University of Washington."
    ),
    "Richmond et al. 2011": (
        "Richmond, Durgesh, Thomson and Polagye (2011). Inflow Characterization for Marine "
        "and Hydrokinetic Energy Devices: FY-2010 Annual Progress Report. PNNL-19859, Pacific "
        "Northwest National Laboratory."
    ),
    "USGS, undated": (
        "USGS (undated). stglib: software to process data from oceanographic instruments. "
        "U.S. Geological Survey, Coastal/Marine Hazards and Resources Program."
    ),
    "Wiles et al. 2006": (
        "Wiles, Rippeth, Simpson and Hendricks (2006). A novel technique for measuring the rate "
        "of turbulent dissipation in the marine environment. Geophysical Research Letters 33(21)."
    ),
}


def cited_in(text: str) -> list[str]:
    plain = re.sub(r"[()]", "", text)
    return [reference for key, reference in REFERENCES.items() if key in plain]
