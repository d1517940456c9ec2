"""What is asked of solved strategies: skims, decisions, origins and plans for replay."""
