"""A month of the programme: by site for the clinic, and as totals alone for an employer."""
