description: The outlook with the Gold Book's higher demand.
extends: outlook
load_case: higher
