"""Splits by person, which scikit-learn accepts as `cv=`."""

from semgnet.data import LeaveOnePersonOut, PersonHoldOut, PersonKFold, Split

__all__ = ["LeaveOnePersonOut", "PersonHoldOut", "PersonKFold", "Split"]
