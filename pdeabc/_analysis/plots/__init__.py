"""Pictures of results and studies. Importing any module here imports matplotlib."""
