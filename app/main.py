from dbtsim_app.shell.page import serve_visitor

serve_visitor()
