(declare-datatypes ((Ev 0) (Od 0)) (((zero) (up (od Od))) ((next (ev Ev)))))
(define-funs-rec ((f ((e Ev)) Int) (g ((o Od)) Int)) ((match e ((zero 0) (_ (+ 1 (g (od e)))))) (- (f (ev o)) (- 1))))
(define-fun |is small| ((n Int)) Bool (let ((m (mod n 2))) (ite (< m 1) (or true false) (not (>= (div n m) 0)))))
(prove (forall ((e Ev)) (and (|is small| (f e)) (<= 0 (* 2 (f e))))))
