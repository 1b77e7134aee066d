"""Area-based metrics, and the model that turns them into what field plots measured."""
