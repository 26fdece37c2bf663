       01  TPR-AREA.
           02  TPR-TDS           PIC X(4).
           02  TPR-USER          PIC X(31).
           02  TPR-TERMINAL      PIC X(64).
           02  TPR-TRANSACTION   PIC X(31).
           02  TPR-COMMITMENT    PIC 9(18).
           02  TPR-INPUT-LENGTH  PIC 9(4).
           02  TPR-INPUT         PIC X(1024).
           02  TPR-ABORT-REASON  PIC X(200).
           02  TPR-REPLY         PIC X(132) OCCURS 24.
