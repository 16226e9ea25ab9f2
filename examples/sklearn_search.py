"""Search a grid with scikit-learn, splitting by person, and save the best as a semgnet model."""

from pathlib import Path

import sklearn
from sklearn.model_selection import GridSearchCV

import semgnet
from semgnet.evaluation.splits import PersonKFold

if not Path("study").exists():
    semgnet.simulate.write_cohort("study", people=4, stage_s=25)

X, y, groups = semgnet.study_windows("study")
# The extractor learns nothing, so it may run once, outside the search.
maps = semgnet.FeatureExtractor(features={"names": ["rms", "mf"]}).fit_transform(X)
search = GridSearchCV(
    semgnet.FatigueClassifier(backbone="none"),
    {"head_options": [{"c": 0.1}, {"c": 1.0}]},
    cv=PersonKFold(3),
    scoring="balanced_accuracy",
)
with sklearn.config_context(enable_metadata_routing=True):
    search.fit(maps, y, groups=groups)
# The best of several scores is optimistic; confirm it on other people.
print(search.best_params_, f"{search.best_score_:.2f}")
semgnet.save_model(search.best_estimator_, "best-model")
