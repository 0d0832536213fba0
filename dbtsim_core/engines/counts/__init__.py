"""What the DBT and graph engines share: each cluster's counts, and drawing events from them."""
