"""Choose among models: by information criteria, by deviance, or by cross-validation over whole years."""

from skextreme.model_selection._candidates import gev_candidates
from skextreme.model_selection._deviance import DevianceTest, deviance_test
from skextreme.model_selection._search import InformationCriterionSearch
from skextreme.model_selection._split import YearKFold

__all__ = ["DevianceTest", "InformationCriterionSearch", "YearKFold", "deviance_test", "gev_candidates"]
