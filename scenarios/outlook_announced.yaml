description: The outlook if only what is announced happens, with no entry, exit or trade in answer to prices.
extends: outlook
response: null
