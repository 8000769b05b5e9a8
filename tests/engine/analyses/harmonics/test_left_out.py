def bars(result):
    figures = (item for page in result.pages() for item in page.items)
    return next(item for item in figures if item.title == "Largest constituents")


def test_a_large_constituent_under_the_noise_is_named_with_the_reason(blank, add_tide):
    add_tide("site", days=16, minutes=60)
    clear = blank.run("harmonics", "site")
    assert "K1" in bars(clear).x.names
    assert "K1" not in bars(clear).caption
    strict = 1.01 * clear.data["snr"].sel(constituent="K1").item()
    figure = bars(blank.run("harmonics", "site", min_snr=min(strict, 1e6)))
    assert "K1" not in figure.x.names
    assert "K1" in figure.caption.partition("not clear of the noise")[2]


def test_a_main_constituent_that_a_short_record_cannot_resolve_is_named(blank, add_tide):
    add_tide("site", days=3)
    figure = bars(blank.run("harmonics", "site"))
    assert "S2" not in figure.x.names
    assert "S2" in figure.caption.partition("Not fitted")[2]


def test_k1_is_accounted_for_where_it_is_small(blank, data):
    blank.import_files(data / "currents/DG_FS3_2012_ADCP.csv", "A")
    for min_snr in 2, 100:
        figure = bars(blank.run("harmonics", "A", min_snr=min_snr))
        assert ("K1" in figure.x.names) != ("K1" in figure.caption)
    assert "K1" in figure.caption.partition("not clear of the noise")[2]
