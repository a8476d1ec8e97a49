"""Which scenes there are, and which of them go together.

`finding` lists every `Product` under some paths, `paths` picks the one that a path means, and
`opening` hands them to the readers. `lending` tells whose PAN is whose.
"""
