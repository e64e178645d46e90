# The tables of the CDISC pilot study's clinical study report, numbered after ICH E3.
format_version: 1

study:
  id: CDISCPILOT01
  title: Tables for the clinical study report
  sponsor: CDISC pilot project
  text: >
    A 26-week trial of transdermal xanomeline in mild to moderate Alzheimer's disease.
    The data are those of the CDISC SDTM/ADaM Pilot Project, used with attribution to CDISC.

data:
  folder: data
  datasets:
    adlb:
      files: [adlbc.xpt, adlbh.xpt]
      variables: {ANRLO: A1LO, ANRHI: A1HI, ANRIND: LBNRIND}
    adcibc:
      derive:
        CIBIC: >
          case when AVAL = 1 then 'Marked improvement' when AVAL = 2 then 'Moderate improvement'
          when AVAL = 3 then 'Minimal improvement' when AVAL = 4 then 'No change'
          when AVAL = 5 then 'Minimal worsening' when AVAL = 6 then 'Moderate worsening'
          when AVAL = 7 then 'Marked worsening' end

population: {label: Safety population, where: "SAFFL = 'Y'"}

arms:
  order: [Placebo, Xanomeline Low Dose, Xanomeline High Dose]
  control: Placebo

sections:
  - title: Subjects
    number: 14.1
    outputs:
      - {id: flow, kind: subject_flow}
      - id: populations
        kind: disposition
        title: Analysis populations
        parts: populations
        flags: [ITTFL, SAFFL, EFFFL, {variable: COMP24FL, label: Completed week 24}]
      - {id: disposition, kind: disposition, parts: ends}
      - id: baseline
        kind: table
        title: Demographics and baseline characteristics
        arms: planned
        population: {label: Intention to treat, where: "ITTFL = 'Y'"}
        rows:
          - {variable: AGE, label: Age (years), test: anova}
          - {variable: AGEGR1, label: Age group, test: chi-square}
          - {variable: SEX, test: chi-square}
          - {variable: RACE, test: chi-square}
          - {variable: MMSETOT, label: Mini-Mental State Examination, test: anova}
          - {variable: DURDIS, label: Duration of disease (months), test: anova}
          - {variable: EDUCLVL, label: Years of education, test: anova}
          - {variable: WEIGHTBL, label: Weight (kg), test: anova}
          - {variable: HEIGHTBL, label: Height (cm), test: anova}
          - {variable: BMIBL, label: Body mass index (kg/m²), test: anova}
      - {id: exposure, kind: exposure}

  - title: Efficacy
    number: 14.2
    outputs:
      - id: adas-ancova
        kind: effect
        title: ADAS-Cog at week 24, last observation carried forward
        text: |
          At week 24, the adjusted mean change in ADAS-Cog differed from placebo by
          [[adas-ancova: difference; arm=Xanomeline High Dose; versus=Placebo; decimals=1]] points on the high dose (95% CI
          [[adas-ancova: difference_low; arm=Xanomeline High Dose; versus=Placebo; decimals=1]] to
          [[adas-ancova: difference_high; arm=Xanomeline High Dose; versus=Placebo; decimals=1]]), and by
          [[adas-ancova: difference; arm=Xanomeline Low Dose; versus=Placebo; decimals=1]] on the low dose. The test of a trend with
          the dose gave p = [[adas-ancova: p; arm=Total]]. A lower score is better.
        model: ancova
        dataset: adadas
        where: "ANL01FL = 'Y' and (DTYPE is missing or DTYPE = 'LOCF')"
        population: &efficacy {label: Efficacy population, where: "EFFFL = 'Y'"}
        visits: Week 24
        value: change
        decimals: 0                   # the scale is in whole points; a few prorated scores are not
        covariates: [BASE, SITEGR1]
        pairs: all
        trend: TRT01PN
      - id: adas-mmrm
        kind: effect
        title: ADAS-Cog by visit, by a mixed model for repeated measures
        model: mmrm
        dataset: adadas
        where: "ANL01FL = 'Y'"
        population: *efficacy
        value: change
        decimals: 0                   # the scale is in whole points; a few prorated scores are not
        covariates: [SITEGR1]
        by_visit: [BASE]
        pairs: all
      - id: cibic
        kind: table
        title: CIBIC+ by visit, last observation carried forward
        dataset: adcibc
        where: "ANL01FL = 'Y'"
        population: *efficacy
        arms: planned
        total: false
        split: [AVISIT]
        denominator: observed
        rows:
          - variable: CIBIC
            label: Assessment
            order: [Marked improvement, Moderate improvement, Minimal improvement, No change, Minimal worsening,
                    Moderate worsening, Marked worsening]
            test: cmh-row-means
            strata: [SITEGR1]

  - title: Adverse events
    number: 14.3.1
    outputs:
      - {id: ae-overview, kind: ae_overview}
      - {id: ae-soc-term, kind: ae_table, p_values: true, total: false}
      - {id: ae-serious, kind: ae_table, only: serious}
      - {id: deaths, kind: death_table}
      - {id: ae-rate-over-time, kind: rate_plot}
      - {id: first-skin-event, kind: kaplan_meier, parameters: TTDE, hazard_ratios: true, p_values: true}

  - title: Laboratory results and vital signs
    number: 14.3.4
    outputs:
      - {id: lab-shifts, kind: shift_table}
      - {id: liver, kind: liver_plot}
      - id: vital-signs
        kind: summary_by_visit
        dataset: advs
        parameters: [SYSBP, DIABP, PULSE, WEIGHT]
        visits: [Baseline, Week 4, Week 8, Week 16, Week 24, End of Treatment]

  - title: Exploration
    number: 17
    outputs:
      - {id: explorer, kind: explorer}
