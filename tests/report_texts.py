"""Names that a report must show as they are."""

SCENARIO = "Q1 café.v2"
DESCRIPTION = "</script><script>window.ran = 1</script> {{ 7 * 7 }} & more"
TITLE = "=2+2 </title><img src=x onerror='window.ran = 2'>"
SOURCE = '<a href="page.html">A link</a>'
AREA = "<i>../L&amp;I</i>"
TECHNOLOGY = "<b>%{x}</b><br>"
TYPE = "<a href='page.html'>type</a>"
DRIVER = "<sup>load</sup>"
RESOURCES = ("=1+1", "<script>window.ran = 3</script>", "{=1+1}", "<r><t>x</t></r>", "mailto:x")
