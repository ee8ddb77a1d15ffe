"""Numbers written as text: `form` finds out how, `parsing` reads them, `readers` joins the two."""
