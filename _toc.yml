format: jb-book
root: book/introduction
parts:
  - caption: Measuring risk
    chapters:
      - file: notebooks/measures/var-and-shortfall
      - file: notebooks/measures/estimating-shortfall
      - file: notebooks/measures/spectral-measures
      - file: notebooks/portfolio/minimum-shortfall
  - caption: Forecasts and backtests
    chapters:
      - file: notebooks/forecasting/forecasting
      - file: notebooks/forecasting/backtesting
      - file: notebooks/forecasting/ten-days
  - caption: Rebalancing
    chapters:
      - file: notebooks/rebalancing/no-trade-band
      - file: notebooks/rebalancing/dynamic-var
      - file: notebooks/rebalancing/rebalanced-tails
      - file: notebooks/rebalancing/options
  - caption: Trading under limits
    chapters:
      - file: notebooks/limits/var-limits
      - file: notebooks/limits/tce-limits
  - caption: Capital and disclosure
    chapters:
      - file: notebooks/capital/capital-charge
      - file: notebooks/capital/disclosure-simulated
      - file: notebooks/capital/supervisor
      - file: notebooks/capital/quarterly-reviews
      - file: notebooks/capital/basel-today
  - caption: Reports
    chapters:
      - file: notebooks/report/your-portfolio
      - file: notebooks/report/desk-backtest
  - caption: Look-up
    chapters:
      - file: notebooks/primer/primer
      - file: book/ledger
      - file: book/glossary
      - file: book/notation
      - file: book/bibliography
  - caption: Manual
    chapters:
      - file: book/guides/rerunning
      - file: book/guides/your-data
      - file: book/guides/report
      - file: book/guides/teaching
      - file: book/guides/publishing
      - file: book/guides/speed
      - file: book/guides/contributing
  - caption: The package
    chapters:
      - file: book/reference/measures
      - file: book/reference/portfolio
      - file: book/reference/forecast
      - file: book/reference/backtest
      - file: book/reference/rebalancing
      - file: book/reference/limits
      - file: book/reference/capital
