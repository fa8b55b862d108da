# Writes the synthetic trial.rds and list.rds beside this file. They were made with R 4.6.1.
d <- data.frame(treatment=c(1L,0L,1L,0L,1L,0L), outcome=c(1234.5,-0.1,NA,7,2.25,0.3),
 stratum=factor(c("Zürich","Zürich","Genève","Genève","NA","NA")),
 grade=factor(c("low","high",NA,"mid","low","mid"),levels=c("low","mid","high"),ordered=TRUE),
 count=c(1L,NA,3L,4L,5L,6L), ok=c(TRUE,NA,FALSE,TRUE,TRUE,FALSE), note=c("a",NA,"NA","é","","b"),
 day=as.Date("2026-03-01")+c(0,NA,2:5), id=1:6,
 time=as.POSIXct("2026-03-01 14:05:09",tz="Asia/Tokyo")+c(0,NA,2:5), wait=as.difftime(c(1,NA,3:6),units="days"))
d$items <- list(1,2:3,NULL,"a",5,6)
d$pair <- matrix(1:12,6)
d$coded <- structure(c(1,2,NA,9,1,2),labels=c(Active=1,Placebo=2,Refused=9),na_values=9,class=c("haven_labelled_spss","haven_labelled","vctrs_vctr","double"))
d$big <- structure(readBin(writeBin(c(5L,0L,0L,NA,7L,0L,8L,0L,9L,0L,-1L,-1L),raw()),"double",6),class="integer64")
d$holed <- addNA(factor(c("a",NA,"b","a","b","a")))
d$latin <- iconv(rep("Zürich",6),"UTF-8","latin1")
class(d) <- c("tbl_df","tbl","data.frame")
saveRDS(d, "trial.rds")
saveRDS(list(a=1), "list.rds")
