"""Remarks for the person at the terminal, through `logging`, which prints them to standard error."""

import logging


def tell(text: str) -> None:
    logging.getLogger("hybridring").warning(text)
