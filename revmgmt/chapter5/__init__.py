"""Chapter 5's tests a–i: studies on the ordinary runner, compared with what the dissertation published."""
