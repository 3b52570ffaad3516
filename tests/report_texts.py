"""Names that a report must show as they are."""

from nyicap.schemas.adequacy import ADEQUACY_RESULTS

SCENARIO = "Q1 café.v2"
DESCRIPTION = "</script><script>window.ran = 1</script> {{ 7 * 7 }} & more"
TITLE = "=2+2 </title><img src=x onerror='window.ran = 2'>"
SOURCE = '<a href="page.html">A link</a>'
AREA = "<i>../L&amp;I</i>"
TECHNOLOGY = "<b>%{x}</b><br>"
TYPE = "<a href='page.html'>type</a>"
DRIVER = "<sup>load</sup>"
RESOURCES = ("=1+1", "<script>window.ran = 3</script>", "{=1+1}", "<r><t>x</t></r>", "mailto:x")


def adequacy_rows(scenario, lole_days):
    """Invented rows with these days by year, a quarter of them in winter, give or take 0.01."""
    errors = {"lole_days_se": 0.01, "lolh_hours_se": 0.03, "eue_mwh_se": 10}
    shared = errors | {"scenario": scenario, "samples": 50, "seed": 7, "load_source": "invented"}
    return ADEQUACY_RESULTS.from_rows(
        [
            shared
            | {"year": year, "zone": zone, "lole_days": days, "winter_lole_days": days / 4}
            | {"lolh_hours": 3 * days, "eue_mwh": mwh * days}
            for year, days in lole_days.items()
            for zone, mwh in (("all", 1000), ("J", 900), ("K", 100))
        ]
    )
