riskbook_format: 1
data: nasdaq
start: 2010
tail: 0.025
