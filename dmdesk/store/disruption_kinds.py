"""The `kind` under which each type of disruption is stored."""

import re
from typing import get_args

from dmdesk.model.scenario import Disruption

KINDS = {each: re.sub(r"\B(?=[A-Z])", "_", each.__name__).lower() for each in get_args(Disruption)}
