# Writes data/nhanes_men.rda from the package NHANES 2.1.4.
survey <- as.data.frame(NHANES::NHANESraw)
men <- na.omit(survey[
  survey$Sex == "male" & survey$Age %in% 40:64,
  c("Diabetes", "Age", "Height", "Weight")
])

set.seed(1)
cases <- which(men$Diabetes == "Yes")
controls <- sort(sample(which(men$Diabetes == "No"), length(cases)))
men <- men[c(controls, cases), ]

nhanes_men <- data.frame(
  status = factor(men$Diabetes, c("No", "Yes"), c("control", "case")),
  age = men$Age, height = men$Height, weight = men$Weight
)
save(nhanes_men, file = "data/nhanes_men.rda", compress = "bzip2", version = 2L)
