"""Every real file imports, and gives just those analyses that its kind and length allow."""

import pytest
from tidewright.engine import TidewrightError
from tidewright.engine.analyses.registry import ANALYSES
from tidewright.engine.outputs import describe
from tidewright.engine.outputs.wording import (
    DEPLOYMENT_FIELDS,
    findings_by_label,
    labelled,
    with_labels,
)
from tidewright.engine.records import validation
from tidewright.engine.records.health.check import check_health
from tidewright.engine.records.overview import overview
from tidewright.engine.records.quantities import usual_quantity

NOTHING = set()
MEANS = {"metrics", "averaging", "compare"}
BURSTS = MEANS | {"turbulence", "design"}
BURSTS_WITH_IMU = BURSTS | {"strumming"}
DAYS = MEANS | {"design", "distribution", "harmonics", "skill"}
WEEKS = DAYS | {"residual"}
MONTH_AT_A_POINT = WEEKS | {"yield", "prediction"}
SEA_LEVEL = {"compare", "harmonics", "skill"}
CROSSING = MEANS | {"track", "racetrack", "section"}
SLOW_BOAT = CROSSING | {"station_keeping", "wake"}

# For each deployment that a file gives, with no import keys.
WORKS = {
    "rdi/9991wh000.000": [DAYS],
    "rdi/RDI_7f79.000": [NOTHING],  # nothing passes QC
    "rdi/RDI_test01.000": [BURSTS],
    "rdi/pyadps_demo.000": [WEEKS],  # the tide is too weak to predict from
    "rdi/adp_sentinel_v.pd0": [NOTHING],  # in air
    "rdi/sentinelv_b5.pd0": [BURSTS],
    "vessel/RiverPro_test01.PD0": [CROSSING | {"wake"}],
    "vessel/tanana_002.PD0": [SLOW_BOAT],
    "vessel/tanana_003.PD0": [SLOW_BOAT],
    "vessel/winriver01.PD0": [CROSSING],
    "vessel/oce696_data.ENX": [SLOW_BOAT],
    "vessel/vmdas01_wh.ENX": [SLOW_BOAT | {"tidal_map"}],
    "vessel/vmdas02_os.ENR": [CROSSING | {"station_keeping", "tidal_map"}],  # no GPS
    "vessel/RDI_withBT.000": [CROSSING | {"station_keeping"}],  # no GPS
    "signature/BenchFile01.ad2cp": [BURSTS_WITH_IMU],
    "signature/S102791A002_Barrow_v2.ad2cp": [{"strumming"}, NOTHING],  # in air
    "signature/S102791A002_Barrow_v2_avgd.ad2cp": [NOTHING],  # in air
    "signature/Sig1000_IMU.ad2cp": [{"strumming"}],  # in air
    "signature/Sig1000_online.ad2cp": [BURSTS_WITH_IMU],
    "signature/Sig100_avg.ad2cp": [MEANS],
    "signature/Sig500_Echo.ad2cp": [BURSTS_WITH_IMU],
    "signature/Sig500_dp_ice.ad2cp": [BURSTS_WITH_IMU] * 2,
    "signature/Sig_SkippedPings01.ad2cp": [BURSTS_WITH_IMU],
    "nortek/vector_burst_mode01.VEC": [NOTHING],  # in air
    "nortek/vector_data01.VEC": [BURSTS | {"coherent"}],
    "nortek/vector_data_imu01.VEC": [{"metrics", "turbulence", "coherent", "strumming", "design"}],
    "nortek/AQD_HR.prf": [BURSTS],
    "nortek/AWAC_test01.wpr": [BURSTS],
    "nortek/aqd9330.aqd": [WEEKS | {"yield"}],  # the tide is too weak to predict from
    "nortek/aquadopp_ascii/1121AQ04.hdr": [WEEKS | {"prediction"}],
    "currents/DG_FS3_2012_ADCP.csv": [MONTH_AT_A_POINT],
    "currents/PP_FS3_2012_ADCP.csv": [MONTH_AT_A_POINT],
    "currents/noaa_s08010.csv": [MONTH_AT_A_POINT],
    "sea_level/2015_PortTownsend.csv": [SEA_LEVEL | {"prediction"}],
    "sea_level/t_example.mat": [SEA_LEVEL],  # the tide is too weak to predict from
    "river/usgs_discharge_TRTS_20090801_20190801_daily.csv": [NOTHING],  # it takes a rating
    "loggers/1S11412.DAT": [NOTHING],
    "loggers/Charlies_AW_20170726_20170926.csv": [NOTHING],
    "loggers/SBE37_example.cnv": [NOTHING],
    "loggers/Skinflats_L11.csv": [NOTHING],
    "loggers/mc3575.asc": [NOTHING],
    "loggers/sbe37_wpress.cnv": [{"compare"}],
    "gps/mtk_logger_bt-qt1000xt.csv": [NOTHING],
    "gps/nmeadata-2022-07-04_18.txt": [NOTHING],
    "gps/qstarz_bl-1000.gpx": [NOTHING],
}


def fieldless(deployment, text):
    """The settings of setup and QC that a text names, though the window has no field for them."""
    # A link has its field once there is something to link to, which the text says to import.
    links = [key for key in DEPLOYMENT_FIELDS if key.endswith("_from")]
    shown = {field.key for field in validation.setup_fields(deployment, links)}
    hidden = DEPLOYMENT_FIELDS.keys() - shown - set(validation.qc_keys(deployment))
    of_analyses = {field.label for each in ANALYSES.values() for field in each.settings.fields()}
    labels = {DEPLOYMENT_FIELDS[key].label for key in hidden} - of_analyses
    return [label for label in labels if f"“{label}”" in text]


@pytest.mark.parametrize("file", WORKS)
def test_the_right_analyses_work_and_the_rest_are_refused(blank, data, file, assert_worded):
    for deployment, expected in zip(blank.import_files(data / file, "A"), WORKS[file], strict=True):
        whole = overview(deployment, usual_quantity(deployment))
        assert whole.tally.total == deployment.samples * deployment.cells
        assert describe.facts(deployment)["Samples"].startswith(f"{deployment.samples:,}")
        health = check_health(deployment, whole)
        assert_worded(labelled(health.findings), health.passed, describe.facts(deployment))
        told, refusals = labelled(health.findings), {}
        for name in ANALYSES:
            try:
                result = blank.run(name, deployment.name)
            except TidewrightError as error:
                refusals[name] = str(error)
                assert_worded(with_labels(str(error), ANALYSES[name].settings.fields()))
            else:
                pages = result.pages()
                assert pages, name
                told += findings_by_label(result)
                assert_worded(
                    pages, result.answer(pages), result.controls, findings_by_label(result)
                )
                assert result.data.attrs["notes"].splitlines() == result.notes
        assert ANALYSES.keys() - refusals.keys() == expected, refusals
        assert not fieldless(deployment, " ".join(finding.text for finding in told))
