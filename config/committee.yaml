# A committee's second meeting on the CDISC pilot study. One build writes package/open and package/closed.
format_version: 1

study:
  id: CDISCPILOT01
  title: Report for the second committee meeting
  sponsor: CDISC pilot project
  date: 2014-01-20
  text:
    open: >
      All arms are pooled. This edition is for the sponsor and the investigators.
      The data are those of the CDISC SDTM/ADaM Pilot Project, used with attribution to CDISC.
      The meetings, their dates and the monitoring design are made up for this demonstration.
    closed: >
      Results are by arm. This edition is for the committee's members alone.
      The data are those of the CDISC SDTM/ADaM Pilot Project, used with attribution to CDISC.
      The meetings, their dates and the monitoring design are made up for this demonstration.

data:
  folder: data
  cutoff: 2013-12-31                # the study as it stood that day
  datasets:
    adlb:
      files: [adlbc.xpt, adlbh.xpt]
      variables: {ANRLO: A1LO, ANRHI: A1HI, ANRIND: LBNRIND}

previous: 2013-06-30                # the first meeting's cut-off; an earlier data folder serves too
editions: [open, closed]

population: {label: Safety population, where: "SAFFL = 'Y'"}

arms:
  variable: TRT01A
  order: [Placebo, Xanomeline Low Dose, Xanomeline High Dose]
  control: Placebo
  # To show codes in the closed edition, in place of the arms' names:
  # codes: {Placebo: B, Xanomeline Low Dose: C, Xanomeline High Dose: A}

sections:
  - title: Summary
    outputs:
      - id: summary
        kind: text
        title: Summary for the meeting
        text:
          open: |
            By the cut-off, [[disposition: N; variable=DTHFL]] subjects had been randomised, and
            [[disposition: n; variable=EOSSTT; level=DISCONTINUED]] had left the study early ([[flow]]).
            [[ae-overview: pct; category=any]]% had an adverse event, [[ae-overview: n; category=serious]] had one that
            was flagged as serious, and [[disposition: n; variable=DTHFL]] had died.

            [[changes]] has what is new since the first meeting, and [[completeness]] how complete the data are.
          closed: |
            By the cut-off, [[disposition: N; variable=DTHFL; arm=Total]] subjects had been randomised, and
            [[disposition: n; variable=EOSSTT; level=DISCONTINUED; arm=Total]] had left the study early ([[flow]]).
            [[ae-overview: n; category=serious; arm=Total]] had an event that was flagged as serious, and
            [[ae-overview: n; category=unflagged; arm=Total]] had one that met a criterion of seriousness without that
            flag. [[disposition: n; variable=DTHFL; arm=Total]] had died ([[narratives]]).

            [[benefit-risk]] sets the benefits beside the harms. [[boundaries]] shows the primary outcome against the
            stopping boundaries, and [[completeness]] how complete the data behind it are. This report describes the
            data, and recommends nothing.
      - id: benefit-risk
        kind: benefit_risk
        benefits:
          - {label: Improved on CIBIC+ at week 24, output: cibic}
          - {label: Change in ADAS-Cog at week 24, output: adas, choose: {visit: Week 24}, higher_is_better: false}
        harms:
          - {label: Left for an adverse event, output: disposition, choose: {level: Adverse Event}}
          - {label: Any skin disorder, output: ae-soc-term, choose: {soc: SKIN AND SUBCUTANEOUS TISSUE DISORDERS}}
          - {label: Syncope, output: ae-soc-term, choose: {term: SYNCOPE}}
          - {label: Serious event, output: ae-overview, choose: {category: serious}}
          - {label: Death, output: disposition, choose: {variable: DTHFL}}
      - {id: changes, kind: changes}

  - title: Conduct of the trial
    outputs:
      - {id: flow, kind: subject_flow}
      - {id: enrollment, kind: enrollment, target: {subjects: 300, date: 2014-09-30}}
      - {id: disposition, kind: disposition}
      - {id: demographics, kind: demographics}
      - {id: exposure, kind: exposure}
      - {id: completeness, kind: completeness}

  - title: Efficacy
    outputs:
      - id: adas
        kind: effect
        title: Change in ADAS-Cog, by a mixed model
        model: mmrm
        dataset: adadas
        where: "ANL01FL = 'Y'"
        population: {label: Intention to treat, where: "ITTFL = 'Y'"}
        value: change
        decimals: 0                   # the scale is in whole points; a few prorated scores are not
        covariates: [BASE]
      - id: cibic
        kind: effect
        title: Improvement on CIBIC+ at week 24, among those assessed
        model: binary
        dataset: adcibc
        where: "ANL01FL = 'Y'"
        population: {label: Intention to treat, where: "ITTFL = 'Y'"}
        visits: Week 24
        response: "AVAL < 4"
        missing: exclude
        footnotes: ["CIBIC+ runs from 1 (marked improvement) to 7 (marked worsening), and 4 is no change."]
      - id: boundaries
        kind: boundaries
        title: Stopping boundaries (a made-up design)
        effect: adas
        comparison: {visit: Week 24}
        alpha: 0.0125                 # one-sided, for each of the two doses
        subjects: [55, 110, 165]      # with an assessment at week 24, in all arms
        all_arms: true
        futility: {beta: 0.1}
        design_effect: -3

  - title: Adverse events
    outputs:
      - {id: ae-overview, kind: ae_overview, previous: true}
      - {id: ae-common, kind: ae_table, title: Common adverse events, levels: [AEDECOD], threshold: 5, previous: true}
      - {id: ae-soc-term, kind: ae_table}
      - id: ae-special-interest
        kind: ae_table
        title: Adverse events of special interest
        groups:
          Syncope and dizziness: [SYNCOPE, DIZZINESS, HYPOTENSION, ORTHOSTATIC HYPOTENSION]
          Cholinergic effects: [NAUSEA, VOMITING, DIARRHOEA, HYPERHIDROSIS, SALIVARY HYPERSECRETION]
          Slow heart rate: [SINUS BRADYCARDIA, BRADYCARDIA]
      - {id: ae-serious, kind: ae_table, only: serious, edition: closed}
      # Comparisons between arms and subject-level outputs stay out of the open edition by themselves.
      - {id: ae-forest, kind: ae_forest}
      - id: first-skin-event
        kind: kaplan_meier
        title: Time to the first dermatologic event
        parameters: [TTDE]
        hazard_ratios: true
        edition: closed
      - {id: leaving, kind: kaplan_meier, reasons: Adverse event, curve: incidence}

  - title: Laboratory results and vital signs
    outputs:
      - {id: liver, kind: liver_plot}
      - {id: lab-outliers, kind: outlier_table}
      - {id: liver-by-visit, kind: box_plot, title: ALT and bilirubin by visit, parameters: [ALT, BILI]}
      - id: blood-pressure
        kind: mean_plot
        title: Mean change in supine blood pressure
        parameters: [SYSBP, DIABP]
        timepoints: [AFTER LYING DOWN FOR 5 MINUTES]
        value: change

  - title: Subject data
    edition: closed
    outputs:
      - {id: deaths, kind: listing, preset: deaths}
      - {id: serious-events, kind: listing, preset: serious_events}
      - {id: discontinuations, kind: listing, preset: discontinuations}
      - {id: narratives, kind: narratives, subjects: [died, serious]}
      - {id: profiles, kind: patient_profiles, subjects: [died, serious]}

  - title: Exploration
    outputs:
      - {id: explorer, kind: explorer}
