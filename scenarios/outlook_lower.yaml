description: The outlook with the Gold Book's lower demand.
extends: outlook
load_case: lower
