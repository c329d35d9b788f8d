from pytest import approx


def assert_kept(now, then, where, rel=1e-7):
    """All that was there is still there, with the same value. A mapping may have gained keys."""
    if isinstance(then, dict):
        for key in then:
            assert key in now, f"{where} has lost {key}"
            assert_kept(now[key], then[key], f"{where}: {key}", rel)
    elif isinstance(then, list):
        assert len(now) == len(then), where
        for item, earlier in zip(now, then, strict=True):
            assert_kept(item, earlier, where, rel)
    else:
        assert now == (approx(then, rel=rel, abs=1e-7) if isinstance(then, float) else then), where
