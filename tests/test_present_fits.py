"""What a page shows of any fit."""

import numpy as np

from lobtag.inference import CellModel, Parameter, fit_model, jnp, model_table
from lobtag.present import fits


def cells(p, _):
    return jnp.tile(jnp.stack([p["u"], 1 - p["u"]]), (2, 1))


MODEL = CellModel("share", cells, [Parameter("u", 0.5, 0, 1)], np.array([[10, 90], [30, 70]]))


def test_a_sound_fit_is_shown_plainly():
    fit = fit_model(MODEL)
    assert fits.doubts(fit) is None
    assert "12.5 on 1 degree" in fits.goodness(fit).markdown.replace("\\", "")
    figure = fits.residual_map(fit, ["2019", "2020"], ["caught"], "Release", "Fate")
    assert figure.data["residual"].round(3).tolist() == [-2.236, 2.236]
    assert "0.20 (0.15 to 0.26)" in fits.profile(fit.profile("u"), "Share").caption


def test_a_doubtful_fit_says_so_in_each_view():
    doubtful = fit_model(MODEL.replace(name="none"), fixed={"u": 0.0})
    assert "doubtful" in fits.doubts(doubtful).markdown
    assert "doubtful" in fits.residual_map(doubtful, ["a", "b"], ["c", "d"], "Release", "Fate").caption
    table = fits.model_table(model_table([doubtful, fit_model(MODEL)], c_hat=2))
    assert "QAICc" in table.frame
    assert table.frame["Doubtful"].tolist() == ["", "the data are impossible under it"]
