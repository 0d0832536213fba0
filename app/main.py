from dbtsim_app.hosting.entry import serve_visitor

serve_visitor()
